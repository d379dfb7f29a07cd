export const api = '$<API_URL?set it to the address of the backend>'
export const name = '$<SHOP_NAME:-My shop>'
export const release = '$RELEASE'
export const pageSize = Number('$<PAGE_SIZE:-24>')
