"""Link two tables with Splink, as its linking tutorial does: python run_splink.py A B OUT.

The tables have an id column and the same other columns, the name first. Splink is given that
alignment, which linker has to find.
"""

import sys

import pandas as pd
import splink.comparison_library as cl
from splink import DuckDBAPI, Linker, SettingsCreator, block_on

tables = [pd.read_csv(path).rename(columns={"id": "unique_id"}) for path in sys.argv[1:3]]
columns = list(tables[0].columns[1:])
placed = {"latitude", "longitude"} <= set(columns)
texts = [name for name in columns if not pd.api.types.is_numeric_dtype(tables[0][name])]
name = texts[0]
for table in tables:
    for column in texts:
        table[column] = table[column].str.lower()
    table["words"] = table[name].fillna("").str.findall(r"\w+")
    table["longest"] = table["words"].map(lambda words: max(words, key=len, default=None))

comparisons = [
    cl.JaroWinklerAtThresholds(name, [0.95, 0.88, 0.7]),
    cl.ArrayIntersectAtSizes("words", [6, 4, 3, 2, 1]),
    *(cl.JaroWinklerAtThresholds(column, [0.9, 0.7]) for column in texts[1:]),
    *(cl.ExactMatch(c) for c in columns if c not in (*texts, "latitude", "longitude")),
]
rules = [block_on(f"substr({name}, 1, 8)"), block_on("longest")]
if placed:
    comparisons.append(cl.DistanceInKMAtThresholds("latitude", "longitude", [0.5, 2, 20]))
    rules.append(block_on("round(latitude, 1)", "round(longitude, 1)"))

settings = SettingsCreator("link_only", comparisons, blocking_rules_to_generate_predictions=rules)
database = DuckDBAPI()
linker = Linker(
    [database.register(t, table_name=n) for t, n in zip(tables, "ab", strict=True)], settings
)
linker.training.estimate_probability_two_random_records_match(
    [block_on(f"substr({name}, 1, 12)")], 0.7
)
linker.training.estimate_u_using_random_sampling(max_pairs=1e6, seed=1)
for rule in rules[1:] + rules[:1]:
    linker.training.estimate_parameters_using_expectation_maximisation(rule)
pairs = linker.inference.predict(threshold_match_probability=0.5).as_pandas_dataframe()
pairs = pairs.sort_values("match_weight", ascending=False)
pairs = pairs.drop_duplicates("unique_id_l").drop_duplicates("unique_id_r")
pairs[["unique_id_l", "unique_id_r"]].to_csv(sys.argv[3], sep="\t", header=False, index=False)
