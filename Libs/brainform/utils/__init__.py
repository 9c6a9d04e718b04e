"""What every package uses: errors, diagnostics, options and threads."""
