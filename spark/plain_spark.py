"""The transform of compare.py in Spark's own terms: `plain_spark.py INPUT OUTPUT [SCHEMA]`."""

import sys

from pyspark.sql import SparkSession
from pyspark.sql.functions import col


def main(source: str, target: str, schema: str | None = None) -> None:
    spark = SparkSession.builder.getOrCreate()
    orders = spark.read.json(source, schema=schema)
    total = col("quantity") * col("cents")
    orders.select("id", "customer.country", total.alias("total")).write.json(target)
    spark.stop()


if __name__ == "__main__":
    main(*sys.argv[1:])
