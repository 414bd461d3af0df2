package dev.cachescale.node.command.transcript;

import dev.cachescale.node.resp.RespValue;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * The matchers of replies that are unordered, random or depend on time. Each reduces a reply to the part that must be
 * the same on every run. The recorder and the replay both apply it, so recording again changes no file.
 */
final class ReplyMatchers {
    /** The command flags by which clients route. The others describe a server's inner workings. */
    private static final Set<String> ROUTING_FLAGS = Set.of("write", "readonly", "fast", "movablekeys");

    private ReplyMatchers() {}

    /** Applies a matcher such as {@code unordered} or {@code between(1,5)}. */
    static RespValue apply(String matcher, RespValue reply) {
        List<String> parts = List.of(matcher.split("[(,)]", -1));
        List<String> arguments = parts.subList(1, Math.max(1, parts.size() - 1));
        if (reply.isError()) {
            return matcher.equals("error-code")
                    ? RespValue.scalar('-', reply.text().split(" ", 2)[0] + " ?")
                    : reply;
        }
        return switch (parts.get(0)) {
            case "error-code" -> reply;
            case "unordered" -> sorted(reply, 1);
            case "pairs" -> sorted(reply, 2);
            case "scan" -> reply.withItems(List.of(reply.item(0), sorted(reply.item(1), 1)));
            case "scan-pairs" -> reply.withItems(List.of(reply.item(0), sorted(reply.item(1), 2)));
            case "shape" -> mask(reply, scalar -> true);
            case "from" -> mask(reply, scalar -> arguments.contains(scalar.text()));
            case "distinct" -> {
                Set<String> unused = new HashSet<>(arguments);
                yield mask(reply, scalar -> unused.remove(scalar.text()));
            }
            case "between" -> mask(reply, scalar -> isBetween(scalar, arguments.get(0), arguments.get(1)));
            case "hello" -> hello(reply);
            case "command-info" ->
                reply.withItems(
                        reply.items().stream().map(ReplyMatchers::commandInfo).toList());
            default -> throw new IllegalArgumentException("there is no matcher @" + matcher);
        };
    }

    /** Sorts an aggregate's elements in groups of {@code width}. */
    private static RespValue sorted(RespValue aggregate, int width) {
        if (!aggregate.isAggregate()) {
            return aggregate;
        }
        return aggregate.withItems(
                IntStream.iterate(0, at -> at < aggregate.items().size(), at -> at + width)
                        .mapToObj(at -> aggregate.items().subList(at, at + width))
                        .sorted(Comparator.comparing(List::toString))
                        .flatMap(List::stream)
                        .toList());
    }

    /** Replaces the content of each acceptable scalar by a question mark. Any other stays, and so fails to match. */
    private static RespValue mask(RespValue value, Predicate<RespValue> acceptable) {
        if (value.isAggregate()) {
            return value.withItems(
                    value.items().stream().map(item -> mask(item, acceptable)).toList());
        }
        return !value.nil() && acceptable.test(value) ? RespValue.scalar(value.type(), "?") : value;
    }

    private static boolean isBetween(RespValue scalar, String least, String most) {
        return scalar.type() == ':'
                && Long.parseLong(scalar.text()) >= Long.parseLong(least)
                && Long.parseLong(scalar.text()) <= Long.parseLong(most);
    }

    /** Keeps a command's name, arity, routing flags, key positions, ACL categories and key specs. */
    private static RespValue commandInfo(RespValue command) {
        if (command.nil()) {
            return command;
        }
        List<RespValue> kept = new ArrayList<>(command.items().subList(0, 7));
        RespValue flags = command.item(2);
        kept.set(
                2,
                flags.withItems(flags.items().stream()
                        .filter(flag -> ROUTING_FLAGS.contains(flag.text()))
                        .toList()));
        RespValue specs = command.item(8);
        kept.add(specs.withItems(
                specs.items().stream().map(ReplyMatchers::keySpec).toList()));
        return command.withItems(kept);
    }

    /** A key spec without its notes, such as {@code RO access; index 1; range 0 1 0}. */
    private static RespValue keySpec(RespValue spec) {
        String flags = spec.field("flags").items().stream().map(RespValue::text).collect(Collectors.joining(" "));
        return RespValue.scalar(
                '+', String.join("; ", flags, search(spec.field("begin_search")), search(spec.field("find_keys"))));
    }

    private static String search(RespValue step) {
        String type = step.field("type").text();
        List<String> fields = switch (type) {
            case "index" -> List.of("index");
            case "range" -> List.of("lastkey", "keystep", "limit");
            case "keynum" -> List.of("keynumidx", "firstkey", "keystep");
            default -> List.of();
        };
        return type
                + fields.stream()
                        .map(name -> " " + step.field("spec").field(name).text())
                        .collect(Collectors.joining());
    }

    /** Masks the connection's id and the server's patch version. */
    private static RespValue hello(RespValue reply) {
        List<RespValue> items = new ArrayList<>(reply.items());
        for (int i = 0; i < items.size(); i += 2) {
            boolean id = items.get(i).text().equals("id");
            items.set(
                    i + 1, mask(items.get(i + 1), scalar -> id || scalar.text().startsWith("7.0.")));
        }
        return reply.withItems(items);
    }
}
