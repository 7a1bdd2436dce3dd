"""Zavala-Yoé and Ramírez-Mendoza 2016."""
