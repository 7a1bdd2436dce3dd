"""Each paper's measurement of one clip: its montage, filters and epochs around a biomarker."""
