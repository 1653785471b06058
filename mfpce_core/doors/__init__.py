"""What the app may use of the core, besides the public names. Each door only lists names.

The doors are no public interface: they change with the app.
"""
