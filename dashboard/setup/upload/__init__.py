"""Uploading a table or a zone: what was understood is shown, and can be corrected, before anything is replaced."""

from dashboard.setup.upload.answers import pending_upload, show_uploader
from dashboard.setup.upload.preview import show_preview

__all__ = ["pending_upload", "show_preview", "show_uploader"]
