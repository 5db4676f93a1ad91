import static java.nio.charset.StandardCharsets.UTF_8;

import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpServer;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.URLDecoder;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Executors;
import org.eclipse.rdf4j.query.MalformedQueryException;
import org.eclipse.rdf4j.query.QueryEvaluationException;
import org.eclipse.rdf4j.query.impl.SimpleDataset;
import org.eclipse.rdf4j.query.resultio.sparqljson.SPARQLResultsJSONWriter;
import org.eclipse.rdf4j.repository.RepositoryConnection;
import org.eclipse.rdf4j.repository.sail.SailRepository;
import org.eclipse.rdf4j.rio.RDFFormat;
import org.eclipse.rdf4j.sail.lucene.LuceneSail;
import org.eclipse.rdf4j.sail.memory.MemoryStore;

/** RDF4J's engine and Lucene index, with just enough HTTP around them. Argument: the port. */
public class Rdf4j {
    public static void main(String[] arguments) throws IOException {
        var triples = new MemoryStore();
        // A SERVICE would be a call to the host in its IRI.
        triples.setFederatedServiceResolver(url -> {
            throw new QueryEvaluationException("No SERVICE is allowed: " + url);
        });
        var indexed = new LuceneSail();
        indexed.setParameter(LuceneSail.LUCENE_RAMDIR_KEY, "true");
        indexed.setBaseSail(triples);
        var repository = new SailRepository(indexed);
        repository.init();

        System.setProperty("sun.net.httpserver.nodelay", "true");
        var address = new InetSocketAddress("127.0.0.1", Integer.parseInt(arguments[0]));
        var server = HttpServer.create(address, 0);
        server.createContext("/", exchange -> serve(repository, exchange));
        server.setExecutor(Executors.newCachedThreadPool());
        server.start();
    }

    static void serve(SailRepository repository, HttpExchange exchange) throws IOException {
        try (exchange) {
            try (var connection = repository.getConnection()) {
                send(exchange, 200, "application/sparql-results+json", answer(connection, exchange));
            } catch (RuntimeException | StackOverflowError error) {
                int status = error instanceof MalformedQueryException ? 400 : 500;
                send(exchange, status, "text/plain", error.toString().getBytes(UTF_8));
            }
        }
    }

    static byte[] answer(RepositoryConnection connection, HttpExchange exchange) throws IOException {
        var body = new ByteArrayOutputStream();
        if (exchange.getRequestURI().getPath().equals("/store")) {
            connection.add(exchange.getRequestBody(), RDFFormat.NQUADS);
            return body.toByteArray();
        }
        var form = exchange.getRequestURI().getRawQuery() + "&"
            + new String(exchange.getRequestBody().readAllBytes(), UTF_8);
        for (var update : values(form, "update")) {
            connection.prepareUpdate(update).execute();
        }
        for (var text : values(form, "query")) {
            var query = connection.prepareTupleQuery(text);
            var graphs = new SimpleDataset();
            for (var graph : values(form, "default-graph-uri")) {
                graphs.addDefaultGraph(connection.getValueFactory().createIRI(graph));
                query.setDataset(graphs);
            }
            query.setMaxExecutionTime(60);
            query.evaluate(new SPARQLResultsJSONWriter(body));
        }
        return body.toByteArray();
    }

    static List<String> values(String form, String name) {
        var values = new ArrayList<String>();
        for (var field : form.split("&")) {
            if (field.startsWith(name + "=")) {
                values.add(URLDecoder.decode(field.substring(name.length() + 1), UTF_8));
            }
        }
        return values;
    }

    static void send(HttpExchange exchange, int status, String type, byte[] body) throws IOException {
        exchange.getResponseHeaders().set("Content-Type", type);
        exchange.sendResponseHeaders(status, body.length == 0 ? -1 : body.length);
        exchange.getResponseBody().write(body);
    }
}
