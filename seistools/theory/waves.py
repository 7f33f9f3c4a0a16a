"""The fields of forces and tensors in a full space, and rays in the Earth."""

from seistools.moments.polarities.takeoff import takeoff_angles
from seistools.waves.full_space import force_field, somigliana, static_tensor_field, tensor_field
from seistools.waves.full_space_records import force_record, force_snapshot, tensor_record
from seistools.waves.teleseismic import body_wave, ray_amplitudes
