"""What the report shows, worked out from a comparison and saved beside it as `report.json`."""
