"""What all pages share: form fields, lists, template tags and the plotting script."""
