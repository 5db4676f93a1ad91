"""Link two tables with pyJedAI, by its Clean-Clean ER tutorial: python run_pyjedai.py A B OUT."""

import os
import sys
from pathlib import Path

import pandas as pd
from pyjedai.block_building import StandardBlocking
from pyjedai.block_cleaning import BlockFiltering, BlockPurging
from pyjedai.clustering import UniqueMappingClustering
from pyjedai.comparison_cleaning import WeightedEdgePruning
from pyjedai.datamodel import Data
from pyjedai.matching import EntityMatching

# It starts Ray, which must not report its use to anyone.
os.environ["RAY_USAGE_STATS_ENABLED"] = "0"
ours, theirs = (pd.read_csv(path, na_filter=False, dtype=str) for path in sys.argv[1:3])
data = Data(dataset_1=ours, id_column_name_1="id", dataset_2=theirs, id_column_name_2="id")
blocks = StandardBlocking().build_blocks(data, tqdm_disable=True)
blocks = BlockPurging().process(blocks, data, tqdm_disable=True)
blocks = BlockFiltering(ratio=0.8).process(blocks, data, tqdm_disable=True)
blocks = WeightedEdgePruning(weighting_scheme="EJS").process(blocks, data, tqdm_disable=True)
matcher = EntityMatching("cosine", "char_tokenizer", "tfidf", qgram=3, similarity_threshold=0.0)
graph = matcher.predict(blocks, data, tqdm_disable=True)
clusters = UniqueMappingClustering().process(graph, data, similarity_threshold=0.17)
pairs = (sorted(cluster) for cluster in clusters if len(cluster) == 2)
lines = (f"{ours['id'][a]}\t{theirs['id'][b - len(ours)]}\n" for a, b in pairs)
Path(sys.argv[3]).write_text("".join(lines), encoding="utf-8")
