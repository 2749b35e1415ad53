package dev.haechi.bench.compare;

import dev.haechi.bench.load.Sample;
import java.util.List;
import java.util.Map;

/** The rounds of each series of a row that ran, in the row's order. */
record Result(Row row, Map<Series, List<Sample>> samples) {}
