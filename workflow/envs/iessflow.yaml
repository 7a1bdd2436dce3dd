# Written by `make reference`. Jobs get iessflow itself from the workflow.
name: iessflow
channels:
- conda-forge
dependencies:
- python=3.11
- pip
- pip:
  - edfio==0.4.18
  - jinja2==3.1.6
  - matplotlib==3.11.2
  - mne==1.13.2
  - neo==0.14.6
  - numba==0.68.1
  - numpy==2.4.6
  - openpyxl==3.1.5
  - pandas==3.1.2
  - pillow==13.0.0
  - pyarrow==26.0.1
  - pydantic==2.14.4
  - pygments==2.21.0
  - pymatreader==1.3.2
  - pyyaml==6.0.5
  - scikit-learn==1.9.1
  - scipy==1.17.1
  - snakemake==9.27.2
  - snakemake-executor-plugin-slurm==2.8.0
  - soxr==1.2.0
  - statsmodels==0.15.0
  - tqdm==4.70.2
  - safetensors==0.8.0
  - torch==2.13.0
