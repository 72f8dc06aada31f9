"""From files to a scenario and back: `readers` understands one file, and `storage` a scenario's folder or zip."""
