"""A plan's service as the public sees it, which the report and the exports draw on."""
