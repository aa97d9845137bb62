# For measures: the optimum itself.
name: exact
