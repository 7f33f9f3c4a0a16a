# The dependencies alone. Then: pip install --no-deps .
name: seistools
channels:
  - conda-forge
dependencies:
  - python=3.11
  - anywidget>=0.9
  - bokeh>=3.9,<3.10
  - clarabel>=0.10
  - contourpy>=1.2
  - filelock>=3.12
  - h5netcdf>=1.3
  - h5py>=3.11
  - ipywidgets>=8.1
  - jupyterlab>=4.2
  - lazy_loader>=0.4
  - lxml>=5
  - matplotlib-base>=3.8
  - numba>=0.61
  - numpy>=2.0
  - obspy>=1.5
  - pillow>=10
  - pooch>=1.8
  - psutil>=5.9
  - python-dateutil>=2.9
  - requests>=2.30
  - scipy>=1.16
  - threadpoolctl>=3.1
  - tqdm>=4.66
  - xarray>=2025.1
  - pip
  - pip:
      - cutde>=25.7
      - qopen==4.5
