# The packages of pyproject.toml, with the extra `based`, for those who use conda.
name: iessflow
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - pip
  - pip:
      - edfio>=0.4.10
      - jinja2>=3.1
      - matplotlib>=3.10
      - mne>=1.11
      - neo>=0.14
      - numba>=0.61
      - numpy>=2.1
      - openpyxl>=3.1
      - pandas>=3.0
      - pillow>=11
      - pyarrow>=18
      - pydantic>=2.10
      - pygments>=2.18
      - pymatreader>=1.0
      - pyyaml>=6.0
      - scikit-learn>=1.6
      - scipy>=1.15
      - snakemake>=9.27,<10
      - snakemake-executor-plugin-slurm>=2.8
      - soxr>=0.5
      - statsmodels>=0.14
      - safetensors>=0.5
      - torch>=2.6
