"""The BASED network of Fan et al. 2022. It has not been validated on patients."""
