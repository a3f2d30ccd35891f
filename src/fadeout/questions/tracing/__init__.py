"""Will isolation and tracing end it?"""
