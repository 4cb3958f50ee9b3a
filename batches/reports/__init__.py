"""The record of a screening as a PDF or a workbook. Nothing here needs Django."""
