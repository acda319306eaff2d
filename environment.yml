# conda env create -f environment.yml, from this folder. A test keeps it in step with pyproject.toml.
# It holds only what the study needs. To add an extra: pip install -e ".[dev]"
name: bsslib
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - charset-normalizer>=3.4
  - filelock>=3.16
  - highspy>=1.11
  - ipykernel>=6.29,<7
  - ipython>=8
  - ipywidgets>=8.1
  - jinja2>=3.1
  - jupyter_client>=8.6
  - jupyterlab>=4.3
  - lazy-loader>=0.4
  - matplotlib-base>=3.10
  - nbformat>=5.10
  - numba>=0.61
  - numpy>=2.1
  - openpyxl>=3.1.5
  - pandas>=3.0
  - papermill>=2.6
  - psutil>=6
  - pyarrow>=18
  - pydantic>=2.10
  - pyyaml>=6
  - scipy>=1.15
  - seaborn-base>=0.13.2
  - tqdm>=4.66
  - python-tzdata
  - pip
  - pip:
      - pulp>=3.3.2,<4
      - -e .
