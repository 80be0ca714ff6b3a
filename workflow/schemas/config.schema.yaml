$schema: "https://json-schema.org/draft/2020-12/schema"
description: The metamend config. config/README.md explains it with examples.
type: object
additionalProperties: false
required: [datasets]
properties:
  defaults:
    description: Settings for every dataset. A dataset can override any of them.
    $ref: "#/$defs/settings"
  datasets:
    description: One entry per table. The name becomes a folder in results/.
    type: object
    minProperties: 1
    additionalProperties:
      $ref: "#/$defs/settings"
  max_replicates:
    description: A cap on replicates and tuning replicates everywhere, for a quick run.
    type: integer
    minimum: 1

$defs:
  file:
    description: A path, or a mapping with url and sha256.
    type: [string, object, "null"]
  names:
    type: array
    items: {type: [string, integer]}
  settings:
    type: [object, "null"]
    additionalProperties: false
    properties:
      table:
        description: The feature table, or a list of them. An entry may have settings of its own.
        type: [string, object, array]
        minItems: 1
        items: {type: [string, object]}
      samples: {description: The sample sheet., $ref: "#/$defs/file"}
      features: {description: The feature sheet., $ref: "#/$defs/file"}
      truth:
        description: A second table of the study with values where the first has none, another assay of the same object, or MZmine's feature status.
        type: [string, integer, object, array, "null"]
      truth_kind:
        description: Where the true values come from. By default under_lod for flagged concentrations, else reintegrated.
        enum: [reintegrated, replicate, under_lod, dilution]
      source: {description: "Datasets of one source count once in the standings. By default the dataset's name.", type: string}
      suite: {description: The version of the public suite that the dataset belongs to., type: string}
      seen_by_mend: {description: Whether the study played a part in the design of mend., type: boolean}
      simulate:
        description: Instead of a table, a simulator (model) and its options.
        type: object
        required: [model]
      description: {description: A line for the top of the report., type: string, default: ""}
      upstream:
        description: The files are made by rules of your own, so they are not checked at the start.
        type: boolean
        default: false

      format:
        description: The layout. By default it is recognised.
        enum: [mztab, mwtab, msdial, progenesis, mzmine, compound_discoverer, maxquant,
               metabolights, asari, xcms, openms, biocrates, nightingale, metabolon, masshunter,
               proteome_discoverer, lipidsearch, spectronaut, corner, long, labelled, generic]
      data: {description: "The block of intensities, as in C5:J900, or C5: to the last cell.", type: string}
      sample_names: {description: "The row's number or the column's letter that names the samples, or none.", type: [string, integer]}
      feature_names: {description: The same for the features., type: [string, integer]}
      orientation:
        description: Which way a plain table lies. By default it is inferred.
        enum: [samples_in_rows, samples_in_columns]
      rt_unit:
        description: The unit of retention times. By default the header's, the format's, or a guess.
        enum: [minutes, seconds]
      mass: {description: What the mass column holds. By default m/z., enum: [mz, neutral]}
      scale:
        description: The scale of the values in the file. By default it is inferred.
        enum: [linear, log, log2, log10]
      encoding: {description: The table's text encoding. By default it is detected., type: string}
      delimiter: {description: "One character, or tab. By default it is detected.", type: string}
      decimal: {description: The decimal mark. By default it is detected., enum: [".", ","]}
      worksheet: {description: The Excel worksheet. By default the one with the most numbers., type: string}
      annotations: {description: Columns that are not intensities., $ref: "#/$defs/names"}
      sample_columns: {description: "The injections, and no others.", $ref: "#/$defs/names"}
      feature_columns: {description: "The features, and no others.", $ref: "#/$defs/names"}
      exclude: {description: "Injections to leave out, by name or pattern.", $ref: "#/$defs/names"}
      internal_standards: {description: "The internal standards, and no others, by name or pattern.", $ref: "#/$defs/names"}
      values: {description: "The column of a long table, the block of a wide one, or the assay or layer that holds the intensities. An assay may be given by its number.", type: [string, integer]}
      zeros: {description: What a 0 is on a logged scale. By default it is inferred., enum: [gap, reading]}
      rescued:
        description: Whether gap-filled, flagged and true values are handed back (keep) or imputed (reopen).
        enum: [keep, reopen]
      gap_values:
        description: "Numbers besides 0, and words, that stand for a missing value. By default 1, where it plainly is one."
        type: array
        items: {type: [number, string]}
      prefilled:
        description: Whether repeats of a feature's minimum stay (keep) or become missing (reopen). By default a table that was plainly imputed is reopened.
        enum: [keep, reopen]
      failed_injections:
        description: Whether injections that failed outright are left out, as by default, or kept.
        enum: [leave_out, keep]
      columns:
        description: The sheets' own titles for these fields.
        type: object
        additionalProperties: false
        properties:
          sample: {type: string}
          group: {type: string}
          batch: {type: string}
          specimen: {type: string}
          type: {type: string}
          order: {type: string}
          feature: {type: string}

      transform:
        description: auto is log1p, or log for values near 1, or none for a logged table.
        enum: [auto, log1p, log, log2, none]
        default: auto
      max_missing:
        description: The comparison drops features with a larger share of missing values. The imputed table keeps those that meet it in any group.
        type: number
        minimum: 0
        maximum: 1
        default: 0.2
      filter_by:
        description: With group, the comparison too keeps a feature if any one group meets max_missing.
        enum: [table, group]
        default: table
      technical_replicates:
        description: Average a specimen's injections, or keep and impute each.
        enum: [average, keep]
        default: average

      ion_mode: {description: "Sets the adducts. auto takes it from the table's annotations, names or masses.", enum: [auto, positive, negative], default: auto}
      network:
        description: The predictor network.
        type: object
        additionalProperties: false
        properties:
          source:
            description: The metabolic network, unless compounds and edges are given.
            enum: [mummichog, kegg]
            default: mummichog
          compounds: {description: "Your compounds: id, and mass or formula.", type: [string, object]}
          edges: {description: "Your reactions: source and target ids.", type: [string, object]}
          kegg_url: {description: KEGG's REST service., type: string, pattern: "^https?://", default: "https://rest.kegg.jp"}
          adducts:
            description: Names from resources/adducts.tsv. By default the ion mode's usual five.
            type: array
            minItems: 1
            items: {type: string}
          ppm:
            description: Mass tolerance, by default 10. Setting it asks for Jin's fixed adduct rule.
            type: number
            exclusiveMinimum: 0
            maximum: 1000
          rt_window:
            description: Seconds within which adducts co-elute under Jin's fixed rule. By default it is learned.
            type: number
            exclusiveMinimum: 0
          isotopes: {description: Also link 13C isotopes under the fixed rule., type: boolean, default: false}
          max_partners: {description: Compounds with more reaction partners are dropped., type: integer, minimum: 1, default: 100}

      methods:
        description: Names, or names with options. A list of values for an option is tuned. The name all stands for every built-in method.
        type: [string, array, object]
        minItems: 1
        minProperties: 1
        items: {type: string}
        additionalProperties:
          type: [object, "null"]
          properties:
            use:
              description: One of our methods, a class with fit_transform, a Python file or an R file.
              type: string
            conda: {description: "The environment file of your method, for --sdm conda.", type: string}
        default: [net_svr, gsimp, ts_lasso, kmi, lls, knn, knn_tn, bpca, half_min, mend]
      scenarios:
        description: Named ways to hide values. A list of values for a setting gives a curve.
        type: object
        additionalProperties:
          type: object
          anyOf: [{required: [mask]}, {required: [use]}]
          properties:
            use: {description: "A Python file that defines mask(table), in the place of a mask of ours.", type: string}
            replicates: {description: Masked tables in this scenario alone., type: integer, minimum: 1}
        default:
          random: {mask: mcar, rate: 0.1}
          censored: {mask: lod}
          real_pattern: {mask: real_pattern, rate: 0.1}
          planted: {mask: mixed, lowest_of: feature, plant: 0.2}
      replicates: {description: Masked tables per scenario., type: integer, minimum: 1, default: 3}
      seed: {description: The source of all randomness., type: integer, minimum: 0, default: 0}
      tuning:
        description: How lists of options are searched.
        type: object
        additionalProperties: false
        properties:
          replicates: {description: Masks of its own per candidate., type: integer, minimum: 1, default: 2}
          metric: {description: The error to minimise., enum: [srmse, nrmse, mse], default: srmse}
      metrics:
        description: The metrics to compute, by default all. srmse and null_fpr always are.
        type: [array, object]
        items: {type: [string, object]}
        additionalProperties:
          type: [object, "null"]
          properties:
            use: {description: "A Python file that defines metric(truth, imputed, hidden).", type: string}
            best: {description: "low, high, or the number that is best. By default low.", type: [string, number], pattern: "^(low|high)$"}
      testing:
        description: How groups are compared.
        type: object
        additionalProperties: false
        properties:
          test: {description: "auto is the t-test, or ANOVA over more groups.", enum: [auto, t, anova, limma], default: auto}
          alpha: {description: The level for a hit., type: number, exclusiveMinimum: 0, exclusiveMaximum: 1, default: 0.05}
          adjust_hits: {description: Call hits on Benjamini-Hochberg p-values., type: boolean, default: true}
          adjust_correlation: {description: Correlate adjusted p-values., type: boolean, default: false}
          contrast:
            description: The reference group and the other, for fold changes. By default the two largest.
            $ref: "#/$defs/names"
            minItems: 2
            maxItems: 2
            uniqueItems: true
      recommend:
        description: How the method that imputes the table is chosen.
        type: object
        additionalProperties: false
        properties:
          method: {description: A method to use whatever the ranking says., type: string, default: auto}
          evidence: {description: "The scenario to rank on. auto is those on real missing values, else fitted.", type: string, default: auto}
      correct:
        description: "auto, none, a correction such as combat+pqn, or a list to choose from."
        type: [string, array]
        items: {type: string}
        minItems: 1
        default: auto
      quality:
        description: The limits beyond which a feature is flagged.
        type: object
        additionalProperties: false
        properties:
          qc_rsd: {description: The highest relative sd among the QCs., type: number, minimum: 0, default: 0.3}
          d_ratio: {description: The highest sd of the QCs over that of the samples., type: number, minimum: 0, default: 0.5}
          qc_detection: {description: The lowest share of QCs with an observed value., type: number, minimum: 0, maximum: 1, default: 0.7}
          blank_ratio: {description: The blanks' median over the samples' from which to flag., type: number, minimum: 0, default: 0.333}
          drop: {description: Leave flagged features out of corrected.csv and differences.csv., type: boolean, default: false}
      design:
        description: A formula over the sample sheet's columns. By default group, with any batch and subject.
        type: [string, "null"]
      reference:
        description: The level that the design's first term is compared with, or one per column. By default a factor's first level, or the name that marks a baseline.
        type: [string, integer, object, "null"]
      contrasts:
        description: "Each group against the reference, all pairs, or a list such as [b vs c]."
        type: [string, array]
        items: {type: string}
        minItems: 1
        default: reference
      min_fold_change:
        description: The p-values test for a change of more than this factor.
        type: number
        minimum: 1
        default: 1
      multiple_imputation:
        description: Tables to draw from mend; 0 for none.
        type: integer
        minimum: 0
        not: {const: 1}
        default: 0

      ranking_samples:
        description: A larger study is masked and ranked on random subsets of this many samples.
        type: integer
        minimum: 10
        default: 1000
      ranking_features:
        description: A wider table is masked and ranked on random subsets of this many features; null for all.
        type: [integer, "null"]
        minimum: 10
        default: 300
      block_size: {description: Replicates per job., type: integer, minimum: 1, default: 10}
      time_budget: {description: Seconds a method may take on one table., type: number, exclusiveMinimum: 0, default: 3600}
      threads: {description: The most threads for one job., type: integer, minimum: 1, default: 8}
