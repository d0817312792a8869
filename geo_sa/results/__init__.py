"""What results share: printed forms, labels, tables and plot methods."""
