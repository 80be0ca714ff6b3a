# What the rules need under --sdm conda. The library itself comes from the checkout or the
# installed package that started the run. The versions are those of requirements.lock.
channels: [conda-forge, bioconda, nodefaults]
dependencies:
  - python =3.11
  - charset-normalizer ==3.5.3
  - click ==8.5.1
  - filelock ==4.6.2
  - formulaic ==1.2.2
  - jinja2 ==3.1.6
  - jsonschema ==4.26.0
  - matplotlib-base ==3.11.2
  - numba ==0.68.1
  - numpy ==2.4.6
  - openpyxl ==3.1.5
  - pandas ==3.1.2
  - pillow ==13.0.0
  - psutil ==7.2.2
  - pyarrow ==26.0.1
  - python-calamine ==0.11.0
  - pyyaml ==6.0.5
  - scikit-learn ==1.9.1
  - scipy ==1.17.1
  - seaborn ==0.13.2
  - snakemake-minimal ==9.27.2
  - statsmodels ==0.15.0
  - threadpoolctl ==3.8.0
  - tqdm ==4.70.2
  - pip
  - pip:
      - molmass ==2026.1.8
      - mummichog ==2.7.0
