export const api = '$<API_URL?set it to the address of the backend>'
export const name = '$<SHOP_NAME>'
export const release = $RELEASE
export const pageSize = $PAGE_SIZE
