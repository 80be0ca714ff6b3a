# The other rules are planned from the content of the tables, so planning runs this workflow first.
include: "library.smk"


DOWNLOADS = config["downloads"]


include: "download.smk"


workflow.default_target = "downloads"
