# The paper's scheme and the studies.
