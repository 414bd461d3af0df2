package dev.cachescale.e2e.local;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.annotation.JsonCreator;
import com.fasterxml.jackson.annotation.JsonValue;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.annotation.JsonDeserialize;
import dev.cachescale.operator.fleet.FleetRunner;
import dev.cachescale.operator.fleet.model.FleetSpec;
import dev.cachescale.operator.fleet.port.HttpNodeCalls;
import dev.cachescale.operator.fleet.port.Leadership;
import dev.cachescale.operator.fleet.port.LoopPorts;
import dev.cachescale.operator.fleet.port.Platform;
import dev.cachescale.operator.fleet.port.TableStore;
import dev.cachescale.operator.fleet.port.Time;
import dev.cachescale.operator.local.Installation;
import dev.cachescale.operator.local.LocalFleet;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.io.PrintStream;
import java.io.UncheckedIOException;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.util.Arrays;
import java.util.concurrent.CountDownLatch;

/**
 * The control loop in a process of its own, to be killed by a real signal. The test's process plays the API server: the
 * loop reaches its platform and its stored table by lines of JSON on its standard streams, and its nodes directly.
 */
public final class OperatorProcess implements AutoCloseable {
    private static final ObjectMapper JSON =
            new ObjectMapper().findAndRegisterModules().addMixIn(FleetSpec.Template.class, TemplateAsMemory.class);

    private final Process process;

    /** A pool's template travels as its memory, which is all that a platform reads of it. */
    @JsonDeserialize(as = FixedMemory.class)
    interface TemplateAsMemory {
        @JsonValue
        long memory();
    }

    record FixedMemory(long memory) implements FleetSpec.Template {
        @JsonCreator(mode = JsonCreator.Mode.DELEGATING)
        static FixedMemory of(long memory) {
            return new FixedMemory(memory);
        }

        @Override
        public FleetSpec.Pool withMemory(long other) {
            throw new UnsupportedOperationException(
                    "an operator in a process of its own cannot hold a change of capacity");
        }
    }

    record Start(String uid, String token, FleetSpec spec) {}

    record Call(boolean toStore, String method, Object[] args) {}

    OperatorProcess(LocalFleet fleet) {
        try {
            process = new ProcessBuilder(
                            Installation.java().toString(),
                            "-XX:TieredStopAtLevel=1",
                            "-XX:+UseSerialGC",
                            "-cp",
                            System.getProperty("java.class.path"),
                            OperatorProcess.class.getName())
                    .redirectError(fleet.logs().resolve("operator.log").toFile())
                    .start();
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
        new Thread(() -> serve(fleet), "api-server").start();
    }

    private void serve(LocalFleet fleet) {
        try (BufferedReader calls = process.inputReader(UTF_8);
                PrintStream answers = new PrintStream(process.getOutputStream(), true, UTF_8)) {
            answers.println(JSON.writeValueAsString(new Start(fleet.uid(), fleet.token(), fleet.spec())));
            for (String line = calls.readLine(); line != null; line = calls.readLine()) {
                answers.println(JSON.writeValueAsString(answer(fleet.loopPorts(), JSON.readValue(line, Call.class))));
            }
        } catch (IOException killed) {
            // Perhaps in the middle of a line, which then counts as not sent.
        } catch (ReflectiveOperationException e) {
            throw new IllegalStateException(e);
        }
    }

    private static Object answer(LoopPorts loopPorts, Call call) throws ReflectiveOperationException {
        Method method = Arrays.stream((call.toStore() ? TableStore.class : Platform.class).getMethods())
                .filter(each -> each.getName().equals(call.method()))
                .findFirst()
                .orElseThrow();
        Object[] args = new Object[method.getParameterCount()];
        Arrays.setAll(
                args, i -> JSON.convertValue(call.args()[i], JSON.constructType(method.getGenericParameterTypes()[i])));
        return method.invoke(call.toStore() ? loopPorts.store() : loopPorts.platform(), args);
    }

    /** SIGKILL. */
    @Override
    public void close() {
        process.destroyForcibly().onExit().join();
    }

    public static void main(String[] args) throws IOException, InterruptedException {
        BufferedReader answers = new BufferedReader(new InputStreamReader(System.in, UTF_8));
        Start start = JSON.readValue(answers.readLine(), Start.class);
        InvocationHandler ask = (proxy, method, arguments) -> {
            boolean toStore = method.getDeclaringClass() == TableStore.class;
            System.out.println(JSON.writeValueAsString(new Call(toStore, method.getName(), arguments)));
            String answer = answers.readLine();
            if (answer == null) {
                System.exit(0);
            }
            return JSON.readValue(answer, JSON.constructType(method.getGenericReturnType()));
        };
        Object server = Proxy.newProxyInstance(
                Platform.class.getClassLoader(), new Class<?>[] {Platform.class, TableStore.class}, ask);
        LoopPorts loopPorts = new LoopPorts(
                (Platform) server,
                (TableStore) server,
                new HttpNodeCalls(start.token(), null),
                Leadership.ALWAYS,
                Time.SYSTEM);
        FleetRunner.start("cache", start.uid(), start.spec(), loopPorts, status -> {});
        new CountDownLatch(1).await();
    }
}
