# The public suite: real missing values with a known truth. config/suite/README.md describes it.
defaults:
  suite: "2"
  # Add a line for your own method, such as mine: {use: methods/mine.py}. You may remove the others:
  # a built-in method that is not run joins the standings with the scores that came with metamend.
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
    source: dom_interlab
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
    seen_by_mend: true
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
    samples: config/suite/sheets/seawater_lab15.csv
    source: dom_interlab
  xenobiotics:
    description: "Pakkir Shah, Petras lab; B. subtilis and E. coli with antibiotics; MSV000089534. Licence: not stated."
    table:
      url: https://raw.githubusercontent.com/abzer005/Summer-School_Functional-Metabolomics/d72a2421c2b0f493a7e2410202f993c2aa1324b4/Files%20for%20Summer%20School_Xenobiotic%20metabolism/MZmine%20Files/Xenobiotic_Metabolism_ChemProp2_NonGapFilled_QuantTable.csv
      sha256: "9c202f13d1dd47d9daf2d0f99b95acb774f77b82b066a22f67796b4909c0963c"
    truth:
      url: https://raw.githubusercontent.com/abzer005/Summer-School_Functional-Metabolomics/d72a2421c2b0f493a7e2410202f993c2aa1324b4/Files%20for%20Summer%20School_Xenobiotic%20metabolism/MZmine%20Files/Xenobiotic_Metabolism_ChemProp2_GapFilled_QuantTable.csv
      sha256: "a4d7ad9856fecaaf6da3de019dea7f6a30d27cc2446145352119fb75ff14b2e2"
    seen_by_mend: true
    samples: config/suite/sheets/xenobiotics.csv
  cd_leo_rp:
    description: "Ghiwa Makke, Tfaily lab, LEO soil; 'Molecular analysis provides new insights into primary succession theory and reveals metabolites as complementary succession indicators'; doi:10.17605/OSF.IO/RDFA9. Licence: not stated."
    table:
      url: https://raw.githubusercontent.com/Ghiwa-Makke/LEO_Microbiome-Metabolome_Succession/5686cde8981a93b4ac73ea9cd8bb4ad9bfa8c465/Metabolomics_data/Input_files/LEO_RP_Compound_Annotation_Table.xlsx
      sha256: "02229a6d39310666bf87a711967d2b09db95ec4f7946b6770c47cda11b05521b"
    seen_by_mend: true
    rescued: reopen
    samples: config/suite/sheets/cd_leo_rp.csv
    source: leo
  cd_leo_hilic:
    description: "Ghiwa Makke, Tfaily lab, LEO soil; 'Molecular analysis provides new insights into primary succession theory and reveals metabolites as complementary succession indicators'; doi:10.17605/OSF.IO/RDFA9. Licence: not stated."
    table:
      url: https://raw.githubusercontent.com/Ghiwa-Makke/LEO_Microbiome-Metabolome_Succession/5686cde8981a93b4ac73ea9cd8bb4ad9bfa8c465/Metabolomics_data/Input_files/HILIC_Compounds_Table_final.xlsx
      sha256: "0031bd094b6c41223ebbdcaff0205d868277bcab78375537f0eb6f7482c3a57e"
    seen_by_mend: true
    rescued: reopen
    ion_mode: negative
    exclude: ["*HILIC_S29*", "*HILIC_S33*", "*HILIC_S35*"]
    samples: config/suite/sheets/cd_leo_hilic.csv
    source: leo
  biocrates_tissues:
    description: "Gegner et al. 2022, Frontiers in Chemistry, doi:10.3389/fchem.2022.869732; as carried by MetAlyzer. Licence: GPL-3."
    table:
      url: https://raw.githubusercontent.com/nilsmechtel/MetAlyzer/c03cf6e62bd824498d6d05bfbaf75722871cd262/inst/extdata/extraction_data_MxP_Quant_500.xlsx
      sha256: "aa3fd0ea85f1bfca6e941f4345a8d79768e59798b7c82139a174c3c32cf2128b"
    seen_by_mend: true
    rescued: reopen
    columns: {group: Tissue}
    # These two have no tissue, and almost no value.
    exclude: ["1030427383", "1030427398"]
  raspberry:
    description: "Raspberry extracts, from P. Franceschi's metabolomics course. Licence: not stated."
    table:
      url: https://raw.githubusercontent.com/pietrofranceschi/metabolomics_course/ef41fd4180965d7413373228f33f20194e36d27d/data/rubusNA.RData
      sha256: "1ea65edbc387b5ab816f556b3964ce1cd3416ec77d25cc8783b34c77af66a1b4"
    truth:
      url: https://raw.githubusercontent.com/pietrofranceschi/metabolomics_course/ef41fd4180965d7413373228f33f20194e36d27d/data/rubusFilled.RData
      sha256: "260803b65d1e4be8361c865982a662895e5fecace46a6141282b7859d61046f6"
      # In these features the two files disagree on an observed value, so they get no truth.
      annotations: [
        "89.02/278.05", "113.02/223.85", "131.04/107.7", "131.04/580.87", "149.06/1440.73",
        "158.93/149.44", "161.05/2167.3", "165.02/1199.63", "165.06/1281.58", "168.01/970.22",
        "169.01/876.74", "169.12/2312.82", "176.06/104.19", "179.06/2217.3", "179.07/1318.27",
        "183.01/2983.17", "189.04/580.75", "210.97/131.21", "229.05/1874.83", "245.07/582.81",
        "269.11/1406.88", "272.03/1744.62", "285.04/1351.21", "299.99/1976.71", "300.03/1741.95",
        "301/1189.4", "301.03/1676.07", "302.04/1676.04", "346.06/582.01", "375.09/584.66",
        "381.07/191.23", "386.15/2287.39", "393.1/584.21", "447.09/1300.11", "453.13/584.34",
        "457.12/91.73", "474.15/161.59", "492.19/1462.31", "503.16/129.42", "513.15/585.35",
        "518.32/1993.68", "539.13/151.51", "551.18/1369.24", "635.38/2531.94", "643.17/187.49",
        "681.37/1988.6", "723.22/377.93", "757.21/1296.72", "935.08/1189.18", "948.37/2159.8",
        "965.27/198.15", "1020.55/2509.52", "1062.25/187", "1147.34/187.08", "1239.13/1247.44",
        "1360.76/1992.98", "1360.75/2496.89", "1413.11/1217.17", "1800.65/2503.67",
        "1805.65/2502.96", "1806.32/2505.53", "1810.64/2498", "1812.65/2497.98", "2259.24/2505.43",
        "2260.57/2505.43", "2712.5/2504.47"
      ]
    seen_by_mend: false
  euphorbia:
    description: "Euphorbia dendroides fractions, from the first case study of FERMO (Zdouc et al.). Licence: MIT."
    table:
      url: https://raw.githubusercontent.com/fermo-metabolomics/fermo_ms/a7c1ca82ea306b9dd13b2bb5a7b285c7aa2ae496/case_study_1/fermo_analysis/case1_quant_full.csv
      sha256: "d449c9fce8bd71594dd891adb76475497a0e6dea5dd0e9c939d27b83f3e879fb"
    seen_by_mend: false
    rescued: reopen
  faahko:
    description: "Saghatelian et al. 2004, processed with xcms; as carried by qmtools. Licence: GPL-3."
    table:
      url: https://raw.githubusercontent.com/HimesGroup/qmtools/d6a8cbea4122af1df8fcfd4b68e15f678e410245/data/faahko_se.rda
      sha256: "853d9a049e04a7caf951c6168ddffd04742b2b36856329550442b51f9d5ca389"
    truth: raw_filled
    seen_by_mend: true
  plasma_q500xl:
    description: "The MxP Quant 500 XL demonstration data of MetAlyzer. Licence: GPL-3."
    table:
      url: https://raw.githubusercontent.com/Lu-Group-UKHD/MetAlyzer/793743572dd95ee6e460747c42a6e240e91efb4d/inst/extdata/Metalyzer_demodataset_biocratesMxPQuant500XL_2025-04.xlsx
      sha256: "6e659687e7e9787266f0dde061193a42e6ed07bc716cb97e208cb9d7eb2f3ba0"
    seen_by_mend: false
    rescued: reopen
  lung_stz:
    description: "Lung tissue, as carried by MetAlyzer. Licence: GPL-3."
    table:
      url: https://raw.githubusercontent.com/Lu-Group-UKHD/MetAlyzer/793743572dd95ee6e460747c42a6e240e91efb4d/inst/shinyapp/data/treatment_data.xlsx
      sha256: "ad778d1e862d6a837661fd438535725666b232eef02308464925c9871af27db4"
    samples: config/suite/sheets/lung_stz.csv
    seen_by_mend: false
    rescued: reopen
  beef_liver:
    description: "Bovine liver extracts, from the repository Beef-Metabolomics. Licence: not stated."
    table:
      url: https://raw.githubusercontent.com/nis2034/Beef-Metabolomics/70880999da32da3745e2accaf2a9c588e79c2b9d/5023_Liver-FIA_nonorm_microM.xlsx
      sha256: "8a502a0f3c8a5ba5992cc029c55c164799872f236046f270609330b9e9e90335"
    seen_by_mend: false
    rescued: reopen
    # These are buffers, which the file types as samples.
    exclude: [
      "1020871625", "1020871630", "1020871644", "1020871659", "1020871663", "1020871678",
      "1020872159", "1020872163", "1020872178", "1020872182", "1020872197", "1020872208"
    ]
