"""The colours of every figure and explorer: the colour-blind-safe palette of Okabe & Ito."""

DATA = "#222222"  # what was recorded or given
MODEL = "#D55E00"  # what was fitted or computed
NOISE = "#999999"  # noise, and whatever is not in use
HANDLE = "#0072B2"  # what the reader can drag, and what follows from it
PUBLISHED = "#009E73"  # a published value, or the known answer
SERIES = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#222222")
LOBE = "#F2BF99"  # MODEL, pale enough to carry black stations
COAST = "#B8C4CC"
