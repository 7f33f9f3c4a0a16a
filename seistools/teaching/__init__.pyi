from .mystery import check_mystery as check_mystery
from .mystery import write_mystery as write_mystery
