name: gpu-trees
channels:
  - conda-forge
dependencies:
  - python>=3.11,<3.16
  - cloudpickle>=3.0
  - dask-core>=2025.1
  - distributed>=2025.1
  - highspy>=1.12
  - jinja2>=3.1
  - loky>=3.4
  - matplotlib-base>=3.9
  - networkx>=3.3
  - numba>=0.62,<0.69
  - numpy>=2.0
  - openpyxl>=3.1
  - pandas>=2.2
  - pyarrow>=16
  - platformdirs>=4.2
  - psutil>=6.0
  - scipy>=1.14
  - pip
  - pip:
      - moocore>=0.3
      - safer>=6.1
      - .
