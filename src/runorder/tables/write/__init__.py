"""Problems and templates as workbooks."""
