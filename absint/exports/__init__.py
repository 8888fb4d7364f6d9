"""SMT-LIB scripts for other tools: certificates and transformer queries."""
