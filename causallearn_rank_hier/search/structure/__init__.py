"""What joins the scales or stands above them. `assembly` runs the steps.

`constructs` is the small problem with one variable a scale. `hierarchies` proposes domains, `paths` joins
what is left on top, and `readings` picks one result, all by the constants in `weighing`. `secondary`
adds strong cross-loadings and shared noise.
"""
