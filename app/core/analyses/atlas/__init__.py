"""The atlas: the components of many recordings on one map."""
