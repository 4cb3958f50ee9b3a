"""What the workbench and the simulator show, worked out from the fields in their URL."""
