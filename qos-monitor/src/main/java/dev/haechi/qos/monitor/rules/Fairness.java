package dev.haechi.qos.monitor.rules;

import java.util.List;

/** Jain's index of what backlogged tenants got, each divided by its due part of their total. */
public final class Fairness {
  /** One tenant's terms and its rate, in tokens a second. */
  public record Claim(double reservation, double limit, double weight, double rate) {}

  private Fairness() {}

  /** From 1, if each got its due, down to 1/n, if one of n got everything. */
  public static double of(List<Claim> claims) {
    double total = claims.stream().mapToDouble(Claim::rate).sum();
    double reserved = claims.stream().mapToDouble(Claim::reservation).sum();
    if (total == 0) {
      return 1;
    }
    WaterFill due = new WaterFill();
    for (Claim claim : claims) {
      double floor = claim.reservation * Math.min(1, total / Math.max(total, reserved));
      due.add(floor, Math.min(total, claim.limit), claim.weight);
    }
    due.pour(total);
    double sum = 0;
    double squares = 0;
    int count = 0;
    for (int i = 0; i < claims.size(); i++) {
      // One that is due less than a token a second has no ratio to speak of.
      if (due.share(i) >= 1) {
        double ratio = claims.get(i).rate / due.share(i);
        sum += ratio;
        squares += ratio * ratio;
        count++;
      }
    }
    return squares == 0 ? 1 : Math.min(1, sum * sum / (count * squares));
  }
}
