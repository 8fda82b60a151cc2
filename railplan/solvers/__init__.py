"""One sparse linear model, and the solvers that run it. Importing this loads no solver."""
