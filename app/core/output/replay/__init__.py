"""A review as a Python script on the public interface."""
