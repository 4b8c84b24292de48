"""The built-in plugins. Select them by name; these modules are not public."""
