"""General statistics. `import scipy` loads each of its parts only when that is first used."""
