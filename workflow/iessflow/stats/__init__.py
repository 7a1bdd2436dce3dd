"""Statistics on plain arrays and tables, with one value per patient unless they say otherwise."""
