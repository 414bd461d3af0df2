package dev.cachescale.node.command.builtin.sort;

import dev.cachescale.node.resp.CommandException;
import dev.cachescale.node.resp.Doubles;
import dev.cachescale.node.resp.Frames;
import dev.cachescale.node.resp.Reply;
import dev.cachescale.node.runtime.Progress;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Puts elements in order and writes the result, wherever the elements and the values of their patterns come from. */
final class Sorter {
    private static final String NOT_NUMBERS = "ERR One or more scores can't be converted into double";
    private static final Comparator<Item> BY_NUMBER =
            Comparator.comparingDouble(Item::score).thenComparing(Item::element);

    /** The values of the keys that patterns name. They are asked for once, in order of element and then of pattern. */
    interface Values {
        /** Null if the key or field is missing, or the key is of another type. */
        @Nullable
        Bytes of(SortPattern pattern, Bytes element);
    }

    private record Item(Bytes element, @Nullable Bytes weight, double score) {}

    private Sorter() {}

    /** The elements that {@code LIMIT} lets through, in order. */
    static List<Bytes> sort(List<Bytes> elements, SortOptions options, Values values) {
        List<Item> items = new ArrayList<>(elements.size());
        SortPattern by = options.by();
        for (Bytes element : elements) {
            Progress.advance();
            Bytes weight = by == null ? element : values.of(by, element);
            items.add(new Item(element, weight, options.asText() || weight == null ? 0 : score(weight)));
        }
        Comparator<Item> ascending = options.asText() ? Sorter::compareTexts : BY_NUMBER;
        items.sort((a, b) -> {
            Progress.advance();
            return options.descending() ? ascending.compare(b, a) : ascending.compare(a, b);
        });
        int start = options.pageStart(items.size());
        return items.subList(start, start + options.pageLength(items.size())).stream()
                .map(Item::element)
                .toList();
    }

    /** Replies with the elements or, if there are {@code GET} patterns, with their values for each element. */
    static void reply(List<Bytes> page, List<SortPattern> gets, Values values, Reply reply) {
        reply.array((long) page.size() * Math.max(1, gets.size()));
        for (Bytes element : page) {
            Progress.advance();
            if (gets.isEmpty()) {
                reply.bulk(element.address(), element.length());
            }
            for (SortPattern get : gets) {
                Bytes value = get.isElement() ? element : values.of(get, element);
                if (value == null) {
                    CommandException.unlessFits(reply.buffer(), Frames.OVERHEAD);
                    reply.nil();
                } else {
                    reply.bulk(value.address(), value.length());
                }
            }
        }
    }

    /** A missing weight comes first. */
    private static int compareTexts(Item a, Item b) {
        Bytes left = a.weight();
        Bytes right = b.weight();
        return left == null || right == null ? Boolean.compare(left != null, right != null) : left.compareTo(right);
    }

    /** Redis takes what C's {@code strtod} takes, unless the number is too large for a double. */
    private static double score(Bytes text) {
        double score = Doubles.parseLeniently(text.address(), text.length());
        if (Double.isNaN(score)
                || (Double.isInfinite(score) && Double.isNaN(Doubles.parse(text.address(), text.length())))) {
            throw new CommandException(NOT_NUMBERS);
        }
        // Adding zero makes -0 equal to 0.
        return score + 0.0;
    }
}
