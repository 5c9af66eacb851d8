-- Opens the query in $QUERY, and writes its diagnostics and a hover to $OUTPUT as JSON.
local ok, problem = pcall(function()
  vim.cmd("edit " .. vim.fn.fnameescape(vim.env.QUERY))
  vim.bo.filetype = "sql"
  local start = vim.fn.has("nvim-0.8") == 1 and vim.lsp.start or vim.lsp.start_client
  local client = start({
    name = "sqlassay",
    cmd = vim.fn.json_decode(vim.env.SERVER),
    root_dir = vim.fn.expand("%:p:h"),
  })
  vim.lsp.buf_attach_client(0, client)

  local function marks()
    return vim.tbl_map(function(mark)
      local line = vim.fn.getline(mark.lnum + 1)
      return { code = mark.code, text = line:sub(mark.col + 1, mark.end_col) }
    end, vim.diagnostic.get(0))
  end
  assert(vim.wait(60000, function() return #marks() > 0 end, 50), "no diagnostics")
  local diagnostics = marks()

  vim.api.nvim_buf_set_lines(0, 0, 1, true, { (vim.fn.getline(1):gsub("< 0", "= 321")) })
  local place = {
    textDocument = { uri = vim.uri_from_bufnr(0) },
    position = { line = 0, character = 1 },
  }
  local hover = ""
  for _ = 1, 600 do
    vim.wait(100)
    local answers = vim.lsp.buf_request_sync(0, "textDocument/hover", place, 5000) or {}
    local result = answers[client] and answers[client].result
    hover = result and result.contents.value or ""
    if hover:find("Witness") then break end
  end
  vim.fn.writefile({ vim.fn.json_encode({ diagnostics = diagnostics, hover = hover }) }, vim.env.OUTPUT)
end)
if not ok then
  io.stderr:write(tostring(problem))
  vim.cmd("cquit")
end
vim.cmd("qall!")
