"""Files and services in, one Dataset out."""
