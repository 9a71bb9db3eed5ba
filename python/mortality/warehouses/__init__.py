"""PostgreSQL and Spark. Their clients are optional, so import these modules only where they are used."""
