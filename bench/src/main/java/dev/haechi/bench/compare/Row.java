package dev.haechi.bench.compare;

import java.util.List;

/**
 * Series that take turns, and what is asked of them.
 *
 * @param name its part before the first hyphen is the row's group, which shares a plot
 * @param fine whether it looks for a difference of a percent, and so takes more and shorter rounds
 */
record Row(String name, String title, List<Series> series, List<Target> targets, boolean fine) {
  String group() {
    return name.substring(0, name.indexOf('-'));
  }
}
