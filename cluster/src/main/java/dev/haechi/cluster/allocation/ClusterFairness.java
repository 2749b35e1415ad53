package dev.haechi.cluster.allocation;

import dev.haechi.qos.monitor.rules.WaterFill;
import java.util.ArrayList;
import java.util.List;

/**
 * Jain's index of the rates of the tenants that wait for tokens, each divided by its due share.
 * That is its weighted max-min share of what such tenants got on the nodes where it waits, so a
 * tenant is not counted as wronged by capacity that is out of its keys' reach.
 */
public final class ClusterFairness {
  /** Each pass lets every node level its tenants, given what they have on the others. */
  private static final int PASSES = 50;

  /** A demand is its rate times one plus the part of the time spent waiting. */
  private static final double WAITS = 1.1;

  private final List<Promise> promises;
  private final List<List<Claim>> nodes = new ArrayList<>();
  private final double[] rates;
  private final boolean[] waits;

  private static final class Claim {
    final int tenant;
    double rate;

    Claim(int tenant, double rate) {
      this.tenant = tenant;
      this.rate = rate;
    }
  }

  public ClusterFairness(List<Promise> promises) {
    this.promises = promises;
    this.rates = new double[promises.size()];
    this.waits = new boolean[promises.size()];
  }

  /** Adds a node's last period: each tenant's rate and demand there. */
  public void add(long[] rate, long[] demand) {
    List<Claim> claims = new ArrayList<>();
    for (int tenant = 0; tenant < rates.length; tenant++) {
      rates[tenant] += (double) rate[tenant];
      if ((double) demand[tenant] > WAITS * (double) rate[tenant]) {
        waits[tenant] = true;
        claims.add(new Claim(tenant, (double) rate[tenant]));
      }
    }
    nodes.add(claims);
  }

  /** From 1, if each got its due, down to 1/n, if one of n got everything. */
  public double index() {
    double[] due = rates.clone();
    WaterFill fill = new WaterFill();
    for (int pass = 0; pass < PASSES; pass++) {
      nodes.forEach(claims -> level(claims, due, fill));
    }
    double sum = 0;
    double squares = 0;
    int count = 0;
    for (int tenant = 0; tenant < due.length; tenant++) {
      if (waits[tenant] && due[tenant] >= 1) {
        double ratio = rates[tenant] / due[tenant];
        sum += ratio;
        squares += ratio * ratio;
        count++;
      }
    }
    return squares == 0 ? 1 : Math.min(1, sum * sum / (count * squares));
  }

  private void level(List<Claim> claims, double[] due, WaterFill fill) {
    double supply = 0;
    double reserved = 0;
    for (Claim claim : claims) {
      supply += claim.rate;
      due[claim.tenant] -= claim.rate;
      reserved += Math.max(0, promises.get(claim.tenant).reservation() - due[claim.tenant]);
    }
    fill.clear();
    for (Claim claim : claims) {
      Promise promise = promises.get(claim.tenant);
      double elsewhere = due[claim.tenant];
      double floor = Math.max(0, promise.reservation() - elsewhere);
      double cap = Math.max(0, Math.min(supply, promise.limit() - elsewhere));
      fill.add(
          reserved > supply ? floor * supply / reserved : floor, cap, promise.weight(), elsewhere);
    }
    fill.pour(supply);
    for (int i = 0; i < claims.size(); i++) {
      claims.get(i).rate = fill.share(i);
      due[claims.get(i).tenant] += fill.share(i);
    }
  }
}
