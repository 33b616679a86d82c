-- Has wrk send the carts of a file in turn. Its arguments are the file and an API key.
local requests, sent = {}, 0

function init(arguments)
  for cart in io.lines(arguments[1]) do
    requests[#requests + 1] = wrk.format("POST", "/api/cart/apply-promotion", { ["X-Module-Key"] = arguments[2] }, cart)
  end
end

function request()
  sent = sent % #requests + 1
  return requests[sent]
end
