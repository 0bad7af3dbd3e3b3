"""What views and dialogs draw with: the theme, icons, meters and safe text.

Start with `theme`.
"""
