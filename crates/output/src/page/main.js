// Picks the view. It comes last, after all that it calls.

const pageData = /** @type {ChecksData | FlowData | VerifyData} */ (readData("data"));
if (pageData.command === "flow") flowPage(pageData);
else if (pageData.command === "verify") verifyPage(pageData);
else checksPage(pageData);
