"""From a T1 scan or a tissue map to a brain's labels, by registration to a template."""
