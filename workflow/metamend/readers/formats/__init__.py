"""One module per tool. Its `read` returns a Layout, or None if the file is not its own."""

FORMATS = {
    "mztab": "mzTab-M",
    "mwtab": "mwTab",
    "openms": "OpenMS",
    "biocrates": "Biocrates",
    "nightingale": "Nightingale",
    "metabolon": "Metabolon",
    "masshunter": "MassHunter",
    "msdial": "MS-DIAL",
    "progenesis": "Progenesis QI",
    "mzmine": "MZmine",
    "compound_discoverer": "Compound Discoverer",
    "maxquant": "MaxQuant",
    "proteome_discoverer": "Proteome Discoverer",
    "metabolights": "MetaboLights MAF",
    "lipidsearch": "LipidSearch",
    "spectronaut": "Spectronaut",
    "asari": "asari",
    "xcms": "XCMS",
    "corner": "facts above an empty corner",
    "long": "long table",
    "labelled": "several columns per sample",
    "generic": "plain table",
}
"""They are tried in this order."""
