# The public suite: real missing values with a known truth. config/suite/README.md describes it.
defaults:
  suite: "1"
  # Add a line for your own method, such as mine: {use: methods/mine.py}
  methods:
    net_svr:
    gsimp:
    ts_lasso:
    kmi:
    lls:
    knn:
    knn_tn:
    bpca:
    half_min:
    mend:
  # The usual filter would drop most cells that have a truth.
  max_missing: 0.5
  # Each study's injections are fixed by its `exclude`, so that all releases score the same tables.
  failed_injections: keep
  # Each study is also scored on its real missing values, in the scenario replicate or truth.
  scenarios:
    mcar: {mask: mcar, rate: 0.1}
    lod: {mask: lod}
    fitted: {mask: fitted}
  replicates: 1
  ranking_features: null
  seed: 0

datasets:
  mtbls79:
    description: "Kirwan, Weber, Broadhurst and Viant 2014, Scientific Data 1:140012; MTBLS79; as carried by pmp. Licence: GPL-3."
    table:
      url: https://raw.githubusercontent.com/computational-metabolomics/pmp/0e59c646626f4736d1d04e34a6f6e7043c5cdd37/data/MTBLS79.rda
      sha256: "82c57c017f47cfa05fd13ee9784a79969fc0eb2110d4506c74f79e604a798ae8"
    samples: config/suite/sheets/mtbls79.csv
    seen_by_mend: true
  mpact_cultures:
    description: "Balunas lab; Mason, Johnson, Krampen, Nguyen, Balunas and Schloss (mpactr). Licence: GPL (>= 3)."
    table:
      url: https://raw.githubusercontent.com/mums2/mpactr/b4f10e1176eb927d89b87cf711e4336d5fa6b479/inst/extdata/cultures_peak_table.csv
      sha256: "7c1b90aa9ceb789b1878cf75d6489e46523e6b5f84ca724683905f6f7f8505f9"
    samples: config/suite/sheets/mpact_cultures.csv
    seen_by_mend: true
  seawater:
    description: "Pakkir Shah, Petras lab; dissolved organic matter interlaboratory study, lab 1. Licence: GPL-3 (LICENSE at this commit; the repository later changed to BSD-3)."
    table:
      url: https://raw.githubusercontent.com/Functional-Metabolomics-Lab/FBMN-STATS/d8b7ac04b7537aa977909f4824f2297ba7696082/Data/Lab_1_data/Lab1_GNPS_file_quant.csv
      sha256: "3d1d8308a7c15384f5ba5984d2502c190428a5eb4008643ae33f9819d223b8c9"
    samples: config/suite/sheets/seawater.csv
    seen_by_mend: true
  squid_eggs:
    description: "Mason, Johnson, Schloss et al. (mums2); squid egg clutches. Licence: GPL (>= 3)."
    table:
      url: https://raw.githubusercontent.com/mums2/mums2/a3803ecf2260ccd5078da844241de92005887fb3/inst/extdata/squid_peak_table.csv
      sha256: "f9b6961213d15a08a249dd3e7245e1682c50556f371662cd3d66efaf3d20203c"
    samples: config/suite/sheets/squid_eggs.csv
    rt_unit: minutes
    seen_by_mend: true
  standard_mixes:
    description: "Mason, Johnson, Schloss et al. (mums2); mixes of standards. Licence: GPL (>= 3)."
    table:
      url: https://raw.githubusercontent.com/mums2/mums2/18e04fb3b904f5ff05afee560bc7a3c019ffd31d/inst/extdata/full_mix_peak_table.csv
      sha256: "4b21df7a21647bd55bec1e813036ab08b38e1c3028a710ccc0c31e6bcfa2a257"
    samples: config/suite/sheets/standard_mixes.csv
    rt_unit: minutes
    seen_by_mend: true
  phpa_loading:
    description: "Huan lab, PHPA_precision test data. Licence: not stated (the manual says that the R script is free for non-commercial use)."
    table:
      url: https://raw.githubusercontent.com/HuanLab/PHPA_precision/0f078309cbd58c87390cb70af8147ebbdf0538ef/Testing%20data/QC_Peak_area.csv
      sha256: "b7834163633dd81eea26adaffe6359dff4399334184a07bd332f23c8540b0f1c"
    samples: config/suite/sheets/phpa_loading.csv
    seen_by_mend: true
  copd:
    description: "Nichole Reisdorph, human COPD plasma; Metabolomics Workbench PR000438, doi:10.21228/M8FC7C (NIH grant U2C-DK119886); as carried by MSPrep. Licence: GPL-3."
    table:
      url: https://raw.githubusercontent.com/KechrisLab/MSPrep/8794f8a55bf9ce7f4c034e05fcffab861dbb0e6d/data/COPD_131.rda
      sha256: "d10f1767b05fb8e70f47586ce76a4bd6e63393348504228595191b0777700675"
    samples: config/suite/sheets/copd.csv
    seen_by_mend: true
    scale: log2
    rt_unit: minutes
    mass: neutral
    exclude: [X24394B_2, X13686D_3]
  spike_in:
    description: "Hughes et al. 2014, Bioinformatics 30:133, doi:10.1093/bioinformatics/btt589 (MSPrep). Licence: GPL-3."
    table:
      url: https://raw.githubusercontent.com/KechrisLab/MSPrep/f00b8a0964a6271898b8532bc9898b578cace6e3/data-raw/Quantification.csv
      sha256: "3c57a86f50d8242e0f848137e1f5ee2d0cc88ff50d3f4e97dd9a5cb473b93913"
    samples: config/suite/sheets/spike_in.csv
    seen_by_mend: true
    gap_values: [1]
    rt_unit: minutes
  bladder:
    description: "Plyushchenko et al. 2022, J. Proteome Res. 21:833, doi:10.1021/acs.jproteome.1c00392; ST001682. Licence: GPL-3."
    table:
      url: https://raw.githubusercontent.com/plyush1993/OUKS/26a17aed3d0bd4e9e49c4ad9f30d61b54942232a/Datasets%20%28csv%29/xcms%20after%20IPO.csv
      sha256: "234fe5344ee01f08b434fbb48272634c623dea558e8b32905d16d7cc6e3a6738"
    samples: config/suite/sheets/bladder.csv
    rt_unit: seconds
    seen_by_mend: true
  beer:
    description: "McLuskey, Wandy, Vincent, van der Hooft, Rogers, Burgess and Daly 2021, Metabolites 11:103, doi:10.3390/metabo11020103. Licence: MIT."
    table:
      url: https://raw.githubusercontent.com/glasgowcompbio/PALS/3996190ed1436d469a4958299f32dc861dfcd3ba/notebooks/test_data/beer/int_df.csv
      sha256: "f7f5a5559620098b63edc7934d0f4becc0cd3db057adce22c29094e5d194b001"
    samples: config/suite/sheets/beer.csv
    seen_by_mend: false
  udn_gc:
    description: "Undiagnosed Diseases Network, NIST plasma QCs measured at PNNL; as carried by malbacR (Leach, Stratton and Bramer). Licence: BSD."
    table:
      url: https://raw.githubusercontent.com/pmartR/malbacR/23c4bac8185643d38c0ac6d4a9f033e83856608f/data/udn_metab_qc.rda
      sha256: "a6e9b29eec5ac4c091a4a3539320cf341b067d0a906e011dcd91e304403194be"
    samples: config/suite/sheets/udn_gc.csv
    seen_by_mend: true
    scale: log2
  seawater_lab15:
    description: "Pakkir Shah, Petras lab; dissolved organic matter interlaboratory study, lab 15. Licence: GPL-3 (LICENSE at this commit; the repository later changed to BSD-3)."
    table:
      url: https://raw.githubusercontent.com/Functional-Metabolomics-Lab/FBMN-STATS/7daa4e9af4c2ddd02746b9b9f0895c12490f4d4f/Data/MZmine/DOM_interlab_15_gnps_iimn_quant.csv
      sha256: "de9c180bc06afbb0ff46279c7f5ef41d1e82ee951c2dd15bf1b0fef9b2ab757c"
    truth:
      url: https://raw.githubusercontent.com/Functional-Metabolomics-Lab/FBMN-STATS/7daa4e9af4c2ddd02746b9b9f0895c12490f4d4f/Data/MZmine/DOM_interlab_15_gnps_stats.csv
      sha256: "e13c6e153d420a8b8288b4ec8cafad17bfebec3769035c34615d8907af0b7927"
    seen_by_mend: true
    exclude: ["*_PPL_*"]
  xenobiotics:
    description: "Pakkir Shah, Petras lab; B. subtilis and E. coli with antibiotics; MSV000089534. Licence: not stated."
    table:
      url: https://raw.githubusercontent.com/abzer005/Summer-School_Functional-Metabolomics/d72a2421c2b0f493a7e2410202f993c2aa1324b4/Files%20for%20Summer%20School_Xenobiotic%20metabolism/MZmine%20Files/Xenobiotic_Metabolism_ChemProp2_NonGapFilled_QuantTable.csv
      sha256: "9c202f13d1dd47d9daf2d0f99b95acb774f77b82b066a22f67796b4909c0963c"
    truth:
      url: https://raw.githubusercontent.com/abzer005/Summer-School_Functional-Metabolomics/d72a2421c2b0f493a7e2410202f993c2aa1324b4/Files%20for%20Summer%20School_Xenobiotic%20metabolism/MZmine%20Files/Xenobiotic_Metabolism_ChemProp2_GapFilled_QuantTable.csv
      sha256: "a4d7ad9856fecaaf6da3de019dea7f6a30d27cc2446145352119fb75ff14b2e2"
    seen_by_mend: true
  cd_leo_rp:
    description: "Ghiwa Makke, Tfaily lab, LEO soil; 'Molecular analysis provides new insights into primary succession theory and reveals metabolites as complementary succession indicators'; doi:10.17605/OSF.IO/RDFA9. Licence: not stated."
    table:
      url: https://raw.githubusercontent.com/Ghiwa-Makke/LEO_Microbiome-Metabolome_Succession/5686cde8981a93b4ac73ea9cd8bb4ad9bfa8c465/Metabolomics_data/Input_files/LEO_RP_Compound_Annotation_Table.xlsx
      sha256: "02229a6d39310666bf87a711967d2b09db95ec4f7946b6770c47cda11b05521b"
    seen_by_mend: true
    rescued: reopen
  cd_leo_hilic:
    description: "Ghiwa Makke, Tfaily lab, LEO soil; 'Molecular analysis provides new insights into primary succession theory and reveals metabolites as complementary succession indicators'; doi:10.17605/OSF.IO/RDFA9. Licence: not stated."
    table:
      url: https://raw.githubusercontent.com/Ghiwa-Makke/LEO_Microbiome-Metabolome_Succession/5686cde8981a93b4ac73ea9cd8bb4ad9bfa8c465/Metabolomics_data/Input_files/HILIC_Compounds_Table_final.xlsx
      sha256: "0031bd094b6c41223ebbdcaff0205d868277bcab78375537f0eb6f7482c3a57e"
    seen_by_mend: true
    rescued: reopen
    ion_mode: negative
    exclude: ["*HILIC_S29*", "*HILIC_S33*", "*HILIC_S35*"]
  biocrates_tissues:
    description: "Gegner et al. 2022, Frontiers in Chemistry, doi:10.3389/fchem.2022.869732; as carried by MetAlyzer. Licence: GPL-3."
    table:
      url: https://raw.githubusercontent.com/nilsmechtel/MetAlyzer/c03cf6e62bd824498d6d05bfbaf75722871cd262/inst/extdata/extraction_data_MxP_Quant_500.xlsx
      sha256: "aa3fd0ea85f1bfca6e941f4345a8d79768e59798b7c82139a174c3c32cf2128b"
    seen_by_mend: true
    rescued: reopen
