"""The cuts that let a hemisphere lie flat."""
