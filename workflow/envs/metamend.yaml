# What the rules need under --sdm conda, in the ranges of pyproject.toml. The library itself comes
# from the checkout or the installed package that started the run.
channels: [conda-forge]
dependencies:
  - python =3.11
  - charset-normalizer >=3.3
  - click >=8.2
  - filelock >=3.13
  - formulaic >=1.1
  - h5py >=3.11
  - jinja2 >=3.1
  - jsonschema >=4.20
  - lxml >=5
  - matplotlib-base >=3.9
  - numba >=0.61,<0.69
  - numpy >=2.0
  - openpyxl >=3.1
  - pandas >=2.3
  - pillow >=10
  - pooch >=1.8
  - psutil >=5.9
  - pyarrow >=17
  - python-calamine >=0.3
  - pygments >=2.17
  - pyyaml >=6
  - requests >=2.31
  - scikit-learn >=1.6
  - scipy >=1.13
  - seaborn >=0.13.2
  - statsmodels >=0.14
  - threadpoolctl >=3.4
  - tqdm >=4.66
  - urllib3 >=2
  - pip
  - pip:
      - molmass >=2024.10
      - mummichog >=2.7,<3
      - rdata >=1.0
      - snakemake >=9.27,<10
