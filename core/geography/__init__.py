"""Sites, outlines, towns, clusters, graphs and regions."""
