package dev.cachescale.tools.simulate.autoscale;

import java.text.NumberFormat;
import java.util.Collections;
import java.util.List;
import java.util.Locale;
import java.util.stream.Stream;

/** Draws the load and both scalers' serving capacity, in the hours around the highest load. */
final class Plot {
    private static final int WIDTH = 880;
    private static final int HEIGHT = 400;
    private static final int LEFT = 56;
    private static final int RIGHT = WIDTH - 20;
    private static final int TOP = 64;
    private static final int BOTTOM = HEIGHT - 48;
    private static final int MINUTES = 360;
    private static final String LOAD = "#c9ced6";
    private static final String OURS = "#0b62c4";
    private static final String HPA = "#d9730d";

    private final List<Double> requests;
    private final Replay ours;
    private final Replay hpa;
    private final int from;
    private final int to;
    private final double tick;
    private final double ceiling;
    private final StringBuilder svg = new StringBuilder();

    Plot(List<Double> requests, Replay ours, Replay hpa) {
        this.requests = requests;
        this.ours = ours;
        this.hpa = hpa;
        int peak = requests.indexOf(Collections.max(requests));
        from = Math.max(0, Math.min(peak - 2 * MINUTES / 3, requests.size() - MINUTES));
        to = Math.min(requests.size(), from + MINUTES);
        double highest = Stream.of(requests, ours.capacity(), hpa.capacity())
                .mapToDouble(series -> Collections.max(series.subList(from, to)))
                .max()
                .orElseThrow();
        double power = Math.pow(10, Math.floor(Math.log10(highest)));
        tick = highest / power > 5 ? power : highest / power > 2 ? power / 2 : power / 5;
        ceiling = Math.ceil(highest / tick) * tick;
    }

    String svg() {
        add(
                "<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 %d %d' font-family='sans-serif' font-size='13'"
                        + " fill='#24292f'>",
                WIDTH, HEIGHT);
        add("<rect width='%d' height='%d' fill='white'/>", WIDTH, HEIGHT);
        add(
                "<text x='%d' y='22' font-size='15' font-weight='bold'>Requests a minute, and what the fleet can serve</text>",
                LEFT);
        axes();
        add("<path d='M%d %d%sV%dZ' fill='%s' opacity='0.8'/>", LEFT, BOTTOM, steps(requests), BOTTOM, LOAD);
        capacity(hpa, HPA, 5);
        capacity(ours, OURS, 2.5);
        legend(0, LOAD, "requests");
        legend(110, OURS, "CacheScale");
        legend(240, HPA, "HPA");
        add("<text x='%d' y='46'>○ an overloaded minute</text>", LEFT + 320);
        add("</svg>");
        return svg.toString();
    }

    private void axes() {
        NumberFormat compact = NumberFormat.getCompactNumberInstance(Locale.US, NumberFormat.Style.SHORT);
        compact.setMaximumFractionDigits(1);
        for (int i = 0; i <= Math.round(ceiling / tick); i++) {
            add("<path d='M%d %.1fH%d' stroke='#e6e8eb'/>", LEFT, y(i * tick), RIGHT);
            add(
                    "<text x='%d' y='%.1f' text-anchor='end'>%s</text>",
                    LEFT - 8, y(i * tick) + 4, compact.format(i * tick));
        }
        for (int minute = from; minute <= to; minute += to - from > 120 ? 60 : 10) {
            add("<text x='%.1f' y='%d' text-anchor='middle'>%d</text>", x(minute), BOTTOM + 18, minute - from);
        }
        add(
                "<text x='%d' y='%d' text-anchor='middle'>minutes, from minute %,d of the trace</text>",
                (LEFT + RIGHT) / 2, BOTTOM + 38, from);
    }

    private void capacity(Replay replay, String colour, double markRadius) {
        List<Double> capacity = replay.capacity();
        add(
                "<path d='M%d %.1f%s' fill='none' stroke='%s' stroke-width='1.6'/>",
                LEFT, y(capacity.get(from)), steps(capacity), colour);
        for (int minute = from; minute < to; minute++) {
            if (requests.get(minute) > capacity.get(minute)) {
                add(
                        "<circle cx='%.1f' cy='%.1f' r='%.1f' fill='none' stroke='%s' stroke-width='1.6'/>",
                        x(minute + 0.5), y(requests.get(minute)), markRadius, colour);
            }
        }
    }

    private void legend(int offset, String colour, String label) {
        add("<rect x='%d' y='38' width='18' height='7' fill='%s'/>", LEFT + offset, colour);
        add("<text x='%d' y='46'>%s</text>", LEFT + offset + 24, label);
    }

    private String steps(List<Double> series) {
        StringBuilder path = new StringBuilder();
        for (int minute = from; minute < to; minute++) {
            if (minute == to - 1 || !series.get(minute).equals(series.get(minute + 1))) {
                path.append(String.format(Locale.ROOT, "V%.1fH%.1f", y(series.get(minute)), x(minute + 1)));
            }
        }
        return path.toString();
    }

    private double x(double minute) {
        return LEFT + (RIGHT - LEFT) * (minute - from) / (to - from);
    }

    private double y(double value) {
        return BOTTOM - (BOTTOM - TOP) * value / ceiling;
    }

    private void add(String format, Object... values) {
        svg.append(String.format(Locale.ROOT, format, values)).append('\n');
    }
}
