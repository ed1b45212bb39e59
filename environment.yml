name: gpu-trees
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - pip
  - pip:
      # On a machine with a GPU, ask for .[cuda12] or .[cuda13] instead.
      - --editable .
