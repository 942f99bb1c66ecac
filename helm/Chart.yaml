apiVersion: v2
name: piper
description: Keeps Redis in sync across data centres, exactly once.
type: application
version: 0.1.0
appVersion: 0.1.0
