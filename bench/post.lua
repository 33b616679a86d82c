-- Has wrk post the lines of a file in turn, and print its figures as JSON. Its arguments are the file and an API key.
local bodies, ready, sent, headers = {}, {}, 0, {}

function init(arguments)
  math.randomseed(os.time())
  headers["X-Module-Key"] = arguments[2]
  for body in io.lines(arguments[1]) do
    local before, after = body:match("^(.-){unique}(.*)$")
    bodies[#bodies + 1] = { before, after }
    ready[#bodies] = not before and wrk.format("POST", nil, headers, body)
  end
end

function request()
  sent = sent + 1
  local place = sent % #bodies + 1
  if ready[place] then
    return ready[place]
  end
  local unique = string.format("%08x-%d", math.random(0, 0x7fffffff), sent)
  return wrk.format("POST", nil, headers, bodies[place][1] .. unique .. bodies[place][2])
end

function done(summary, latency)
  local errors = summary.errors
  print(string.format('{"rate": %f, "median_ms": %f, "p99_ms": %f, "failed": %d}',
    summary.requests / summary.duration * 1e6, latency:percentile(50) / 1e3, latency:percentile(99) / 1e3,
    errors.connect + errors.read + errors.write + errors.status + errors.timeout))
end
