"""The only part that imports bpy: reading rigs, writing keys and files, operators and panels."""
