package dev.haechi.bench.compare;

import dev.haechi.bench.load.Sample;
import dev.haechi.bench.stores.Contender;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Random;
import java.util.Set;
import java.util.function.LongConsumer;

/** Measures rows. In each round every series of the row takes one turn, alone on the machine. */
final class Comparison implements AutoCloseable {
  private final Map<Series.Setup, Rig> rigs = new HashMap<>();
  private final Random order = new Random(1);
  private final Plan plan;
  private final Set<Contender> contenders;

  Comparison(Plan plan, Set<Contender> contenders) {
    this.plan = plan;
    this.contenders = contenders;
  }

  /** The sum of the turns that {@link #measure} will report. */
  long millis(Row row) {
    return plan.forRow(row).turnMillis(entrants(row).size());
  }

  Result measure(Row row, LongConsumer onTurn) {
    List<Series> entrants = entrants(row);
    prepare(entrants);
    Map<Series, List<Sample>> samples = new LinkedHashMap<>();
    entrants.forEach(series -> samples.put(series, new ArrayList<>()));
    Plan own = plan.forRow(row);
    List<Series> turns = new ArrayList<>(entrants);
    for (int round = -own.warmUps(); round < own.rounds(); round++) {
      // No store always follows the same other, whose background work may linger.
      Collections.shuffle(turns, order);
      for (Series series : turns) {
        Sample sample = rig(series).turn(series, own.millis());
        if (round >= 0) {
          Objects.requireNonNull(samples.get(series)).add(sample);
        }
        onTurn.accept(own.millis());
      }
    }
    return new Result(row, samples);
  }

  @Override
  public void close() {
    prepare(List.of());
  }

  private List<Series> entrants(Row row) {
    return row.series().stream().filter(one -> contenders.contains(one.contender())).toList();
  }

  /** Stores that the row does not need are stopped, since even an idle one takes some CPU. */
  private void prepare(List<Series> entrants) {
    for (Series.Setup setup : List.copyOf(rigs.keySet())) {
      if (entrants.stream().noneMatch(series -> series.setup().equals(setup))) {
        Objects.requireNonNull(rigs.remove(setup)).close();
      }
    }
    entrants.forEach(series -> rig(series).prepare(series.processes()));
  }

  private Rig rig(Series series) {
    return rigs.computeIfAbsent(series.setup(), setup -> new Rig(setup, plan));
  }
}
