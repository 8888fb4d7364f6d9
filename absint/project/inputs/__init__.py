"""Files that say what to analyse: compilation databases and SV-COMP tasks."""
