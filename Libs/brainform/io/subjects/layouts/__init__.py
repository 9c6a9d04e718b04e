"""How each program names a hemisphere's files. Each layout gives None for a folder that is not of its kind."""
