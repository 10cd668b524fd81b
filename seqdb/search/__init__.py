"""Exact, k-mismatch and k-difference search.

The planner gives each query an engine. An engine only proposes candidates, and one verifier per
metric turns them into ends and distances; so engines differ in speed and never in their answer.
Ends become sites, and sites are aligned and put in order. `finder` runs these stages.
"""
