"""Joint detection-estimation (JDE) of HRFs and activation."""
