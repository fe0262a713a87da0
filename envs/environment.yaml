# For `snakemake --sdm conda`. The versions are those of requirements.txt.
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.11
  - pip
  - pip:
      - filelock==4.6.2
      - h5py==3.16.0
      - matplotlib==3.11.2
      - netCDF4==1.7.6
      - numba==0.68.1
      - numpy==2.4.6
      - pandas==3.1.2
      - pillow==13.0.0
      - psutil==7.2.2
      - pydantic==2.14.4
      - PyYAML==6.0.5
      - requests==2.34.2
      - SALib==1.6.0
      - scikit-image==0.26.0
      - scipy==1.17.1
      - snakemake==9.27.2
      - tifffile==2026.3.3
      - tqdm==4.70.2
      - xarray==2026.9.0
